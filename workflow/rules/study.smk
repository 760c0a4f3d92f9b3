# The study of a network's data.

try:
    given = workflow.config_settings
    if AS_MODULE:
        study = launch.load_module_study(config)
    else:
        study = launch.load_study(given.configfiles, given.config)
    layout, JOBS = Layout(study.output), plan.plan_jobs(study)
    if workflow.is_main_process:  # a cluster job reads this file again
        this_run = launch.start(layout, JOBS, DRY_RUN, study)
except (AutogError, OSError) as error:
    sys.exit(ERROR_MARK + explain(error))
