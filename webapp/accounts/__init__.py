"""Who may do what: logins, API tokens, share links and each user's limits."""
