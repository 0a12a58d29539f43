"""The door into `fpsolver`: all that the packages above may use, beside the public names."""
