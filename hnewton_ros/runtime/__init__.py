"""What lies between messages and the Controller. The node and bag replay share it; no ROS here."""
