"""What `explain` adds to a black box: named options, and answers in their words."""
