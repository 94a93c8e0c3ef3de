"""Are two functions equal? `schedule` orders the routes, which have a file each in `routes/`."""
