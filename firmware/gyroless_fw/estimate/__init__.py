"""The Kalman filter that finds the offsets, holds ω, and knows how far off both may be."""
