"""Makes the user's problem into the one that is searched, smooth, scaled and reduced, and maps points back."""
