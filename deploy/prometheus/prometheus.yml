# A whole configuration. To add to one that you have, copy the rule file's line and the job.
global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files:
  - rules.yml

scrape_configs:
  # The rules know the daemons by this job's name.
  - job_name: crossing
    static_configs:
      # One target for each daemon, however many sites it runs.
      - targets: ["127.0.0.1:9624"]
