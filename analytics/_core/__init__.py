"""The door into `analytics`: what its folders share, and all that `validation` may use."""
