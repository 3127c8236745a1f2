"""From a file to pipes in ground metres, their topology and their sections."""
