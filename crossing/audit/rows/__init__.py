"""Works out which rule rows a record shows to be in force. `rules/actions.py` judges what they do."""
