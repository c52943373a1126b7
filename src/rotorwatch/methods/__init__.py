"""One short recipe a method, and the pipeline that runs any of them."""
