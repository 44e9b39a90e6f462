"""For whoever runs the server: probes, metrics, request logs, retention and backups."""
