"""A paho subscriber that only counts. Run as `python bare.py MQTT_PORT COUNT`.

It prints a line when it has subscribed, and another after each COUNT messages.
"""

import itertools
import sys

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion


def main(mqtt_port: int, count: int) -> None:
    counter = itertools.count(1)

    def on_message(*_: object) -> None:
        if next(counter) % count == 0:
            print("counted", flush=True)

    client = Client(CallbackAPIVersion.VERSION2, "bare", clean_session=False)
    client.on_message = on_message
    client.on_subscribe = lambda *_: print("subscribed", flush=True)
    client.connect("127.0.0.1", mqtt_port)
    client.subscribe("bare/#", qos=1)
    client.loop_forever()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
