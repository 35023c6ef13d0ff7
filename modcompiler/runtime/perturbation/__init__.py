"""Decision rules of orders 1 to 3, with their responses and simulations."""
