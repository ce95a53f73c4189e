"""Who is calling, and what they may do. `guard` applies it all to every request."""
