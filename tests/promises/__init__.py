"""What a release promises, frozen. Add to these files; never change what they hold."""
