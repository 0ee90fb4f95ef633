"""What a task is asked to reach: fixed, scripted, or given from outside."""
