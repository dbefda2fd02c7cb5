"""The atlas to click through. `leaflet/` is Leaflet 1.9.4, unchanged, with its licence."""
