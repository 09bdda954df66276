"""The numerical witness. It reads sympy's expressions, and asks sympy to work out none of them."""
