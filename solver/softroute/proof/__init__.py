"""Bounds on the cost and the fleet that no plan can beat, by column generation over ng-routes."""
