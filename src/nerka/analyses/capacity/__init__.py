"""Smax from lakes and from broods."""
