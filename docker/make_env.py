"""Print fresh secrets for docker-compose.yml: `python3 docker/make_env.py > .env`."""

import base64
import os
import secrets
import sys
from pathlib import Path

for name in ("POSTGRES", "AIRFLOW_DB", "BESSBID_DB", "REDIS", "AIRFLOW_ADMIN"):
    print(f"{name}_PASSWORD={secrets.token_hex(16)}")
for name in ("AIRFLOW_JWT_SECRET", "AIRFLOW_API_SECRET"):
    print(f"{name}={secrets.token_hex(64)}")
print(f"AIRFLOW_FERNET_KEY={base64.urlsafe_b64encode(secrets.token_bytes(32)).decode()}")
for name in ("ENTSOE_API_KEY", "ESIOS_API_KEY", "BESSBID_ALERT_URL", "BESSBID_WEBHOOK_URL", "BESSBID_HEARTBEAT_URL"):
    print(f"{name}=")
for name in ("USERNAME", "PASSWORD", "CLIENT_ID", "CLIENT_SECRET"):
    print(f"NORDPOOL_{name}=")
print("# The path of this file, so that the containers get every variable in it.")
is_dot_env = Path(".env").exists() and os.path.samestat(Path(".env").stat(), os.fstat(sys.stdout.fileno()))
print(f"BESSBID_ENV_FILE={'.env' if is_dot_env else ''}")
