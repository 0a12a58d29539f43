"""The mean and the spread of a meme's share against its age."""
