"""The one way in which all three packages format a table, write a file and draw a plot."""
