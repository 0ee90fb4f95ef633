"""From a URDF to kinematics, Hessians and collision shapes."""
