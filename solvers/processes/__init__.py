"""The supervision of solver processes: the fork server, deadlines, their channel and their merged events."""
