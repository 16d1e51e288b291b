"""What people did, measured without any model, in the terms of each kind of answer."""
