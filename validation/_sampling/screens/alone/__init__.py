"""One meme at a time, event by event, for a fitness other than 1 or a named author.

Every other meme is neutral, so a screen that does not show ours tweets at the rate 1 whatever it
shows. Only the tweets that can touch the meme are drawn, and the cost follows its own activity.
"""
