"""The bootstrap's resampling schemes. Each turns samples into a design or a simulation."""
