"""The Django project: its commands, server, settings and routes, and what its apps share."""
