# For a Prometheus on the machine of the systemd units or the Compose file.

global:
  scrape_interval: 15s
  evaluation_interval: 30s

rule_files:
  - rules.yml

scrape_configs:
  - job_name: jointlife
    static_configs:
      - targets: ["127.0.0.1:9500", "127.0.0.1:9511", "127.0.0.1:9521"]
