"""Tables, spreadsheets and NetCDF."""
