"""The built-in models: a public class, and the fit on clean arrays behind it."""
