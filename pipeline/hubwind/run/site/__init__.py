"""The job at a mast or buoy, which joins the site stage to the climate stage."""
