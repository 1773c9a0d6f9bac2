"""What is estimated from data: indices, density ratios, growth and production."""
