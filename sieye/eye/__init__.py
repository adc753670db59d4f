"""BER maps, the methods that make them, and what is read from them."""
