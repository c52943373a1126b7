"""The pages and routes that span several farms. Each farm's own are under its prefix."""
