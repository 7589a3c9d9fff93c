"""The standard plugins. Only the full distribution ships this file; beside `trecx-core` the folder is a namespace."""
