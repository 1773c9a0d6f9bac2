"""Life history, recruitment, movement and surplus production, for every model that needs them."""
