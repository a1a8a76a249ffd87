"""What every step uses: messages for the user, the clock, limits on input, units and files."""
