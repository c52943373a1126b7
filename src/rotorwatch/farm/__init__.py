"""The steps of the job, and where they run."""
