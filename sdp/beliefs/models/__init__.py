"""The rival models as arrays: growth, noise, surveys and earnings."""
