"""The public path of `sigsim.scenario.schema`."""

from sigsim.scenario.schema import scenario_schema

if __name__ == "__main__":
    print(scenario_schema(), end="")
