"""Plotly figures as plain dicts, built by pure functions. Units change here: km, Mm⁻¹ and Mm⁻¹ sr⁻¹."""
