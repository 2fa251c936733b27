"""The curves and labels of several sheets and files, joined into one data set."""
