"""Questions with fitness."""
