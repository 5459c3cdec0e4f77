"""What the API and the workers share: settings, logging and the broker. Private to softroute."""
