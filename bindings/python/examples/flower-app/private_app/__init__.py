"""A Flower app in which two lines make the training private."""
