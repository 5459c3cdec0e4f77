import base64

SECRET = "whsec_" + base64.b64encode(bytes(range(32))).decode()
WEBHOOK_SETTINGS = {"webhook_hosts": "127.0.0.1", "webhook_secret": SECRET}
