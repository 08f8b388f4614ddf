site_name: sigsim
site_description: Time-domain noise and radio-link simulator for testing emission limits
use_directory_urls: false

theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the network
  navigation_depth: 2
extra_css: [site.css]
plugins: [search]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - tutorial.md
  - How to:
      - how-to/lamps-against-dab.md
      - how-to/charger-against-am.md
      - how-to/wifi-6-among-ovens.md
      - how-to/scan-against-a-limit.md
      - how-to/capture-against-nr.md
      - how-to/ber-from-arrays.md
      - how-to/set-a-limit.md
      - how-to/long-runs.md
  - Worked studies:
      - Lamps and television: studies/lamps.md
      - Wi-Fi among ovens: studies/ovens.md
      - Wi-Fi 6 beside 802.11g: studies/wifi-6.md
      - NR among impulses: studies/nr.md
      - Spreading a clock: studies/clock.md
  - Models:
      - models/noise.md
      - models/emitters.md
      - models/aggregation.md
      - models/budget.md
      - models/channels.md
      - models/codes.md
      - models/receivers.md
      - models/wifi.md
      - models/nr.md
      - models/television.md
      - models/radio.md
      - models/low-power.md
      - models/measuring.md
      - models/statistics.md
      - models/validation.md
      - models/caveats.md
  - Reference:
      - reference/keys.md
      - reference/scenario.md
      - reference/commands.md
      - reference/report.md
      - reference/solving.md
      - reference/compliance.md
      - reference/recordings.md
      - reference/formats.md
      - reference/tables.md
      - reference/python.md
      - Names in sigsim: reference/api-sigsim.md
      - Names in links: reference/api-links.md
      - Names in aggregation: reference/api-aggregation.md
      - reference/glossary.md
      - reference/performance.md
      - reference/upgrading.md
      - reference/architecture.md
