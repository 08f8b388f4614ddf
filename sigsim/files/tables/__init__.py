"""Tables as instruments or spreadsheets save them."""
