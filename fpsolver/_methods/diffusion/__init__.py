"""The solver for any 1-D Fokker–Planck equation. It knows nothing of memes; see docs/method.md."""
