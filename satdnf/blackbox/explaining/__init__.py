"""What `explain` adds to a black box: named options, and findings in their words."""
