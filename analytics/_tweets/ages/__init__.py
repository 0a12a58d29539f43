"""The solution of the equation: step by step at finite ages, and at once at an infinite one."""
