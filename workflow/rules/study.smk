# The study of a network's data.

try:
    study = launch.load_study(workflow.config_settings.configfiles, workflow.config_settings.config)
    if workflow.is_main_process:  # a cluster job reads this file again
        lock = launch.prepare(study)
except (AutogError, OSError) as error:
    sys.exit(ERROR_MARK + explain(error))

layout = Layout(study.output)
MODELS = list(study.resolved_models())
