"""What softroute knows of the ground: roads, addresses and a street map."""
