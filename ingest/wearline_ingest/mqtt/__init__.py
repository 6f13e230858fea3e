"""MQTT transport. It moves bytes and knows no payload format."""
