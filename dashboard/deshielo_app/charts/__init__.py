"""Draw results as HoloViews charts or SVG pictures, with pure functions."""
