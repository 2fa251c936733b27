"""The robust spline classifier (Park 2017, chapter 3): its model, tuning, scores and file."""
