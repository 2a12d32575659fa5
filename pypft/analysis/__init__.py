"""One file for each question, with its result type. They reach the engines through the facade."""
