"""The exit statuses of the command."""

SUCCESS = 0
FAILED = 1  # a check failed, the accuracy could not be had, or memory ran out
BAD_INPUT = 2  # also a file or a stream that cannot be read or written
INTERRUPTED = 130  # as a shell reports SIGINT
PIPE_CLOSED = 141  # as a shell reports SIGPIPE
