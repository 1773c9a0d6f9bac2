"""What is believed of the stock and the models, and how each year's data change that."""
