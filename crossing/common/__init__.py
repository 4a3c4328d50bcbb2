"""What every layer may use: errors, text files, the terminal, and where things are found."""
