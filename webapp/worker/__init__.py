"""The Celery side: takes queued runs, supervises their solver and stores what it reports."""
