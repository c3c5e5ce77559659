"""Physics: a model goes in, a prediction comes out. Nothing here imports the rest of siteinv."""
