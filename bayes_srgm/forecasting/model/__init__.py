"""The forecast's probability model. docs/forecasts.md gives it in equations."""
