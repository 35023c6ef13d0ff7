"""The words that start a statement in Dynare 4 to 6, by the shape of what follows them."""

from __future__ import annotations


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


DECLARATIONS = _words(
    "var varexo varexo_det parameters predetermined_variables model_local_variable trend_var log_trend_var"
)

BLOCK_RULES = {
    "model": "equation",
    **dict.fromkeys(("initval", "endval", "histval", "steady_state_model"), "assignment"),
    "filter_initial_state": "assignment",
    **dict.fromkeys(("shocks", "mshocks"), "shock"),
    **dict.fromkeys(("estimated_params", "estimated_params_init", "estimated_params_bounds"), "row"),
    **dict.fromkeys(("estimated_params_remove", "homotopy_setup", "observation_trends"), "row"),
}
"""The blocks whose content is read, and the grammar's rule for one of their sentences."""

BLOCKS = frozenset(BLOCK_RULES) | _words(
    """conditional_forecast_paths deterministic_trends epilogue generate_irfs
    heteroskedastic_shocks init2shocks irf_calibration matched_irfs matched_irfs_weights matched_moments
    model_replace moment_calibration occbin_constraints optim_weights osr_params_bounds pac_target_info
    priors ramsey_constraints restrictions shock_groups svar_identification calib_var"""
)

FILE_COMMANDS = _words("dynasave dynatype load_params_and_steady_state save_params_and_steady_state")
"""What stands in their brackets is a file name, not an option."""

FREE_COMMANDS = _words("bvar_density bvar_forecast bvar_irf model_comparison planner_objective sigma_e")
"""Commands of a shape of their own, kept as text."""

COMMANDS = (
    FILE_COMMANDS
    | FREE_COMMANDS
    | _words(
        """calib calib_smoother change_type check compilation_setup
        conditional_forecast data det_cond_forecast discretionary_policy dsample dynare_sensitivity estimation
        evaluate_planner_objective extended_path external_function forecast gmm_estimation histval_file
        identification initial_condition_decomposition initval_file markov_switching method_of_moments
        model_diagnostics model_info model_options model_remove ms_compute_mdd ms_compute_probabilities
        ms_estimation ms_forecast ms_irf ms_simulation ms_variance_decomposition occbin_graph occbin_setup
        occbin_solver occbin_write_regimes osr osr_params pac_model perfect_foresight_setup
        perfect_foresight_solver perfect_foresight_with_expectation_errors_setup
        perfect_foresight_with_expectation_errors_solver periods plot_conditional_forecast
        plot_shock_decomposition posterior_function prior_function ramsey_model ramsey_policy
        realtime_shock_decomposition resid rplot sbvar sensitivity set_time shock_decomposition simul
        smm_estimation smoother2histval squeeze_shock_decomposition steady stoch_simul svar
        svar_global_identification_check trend_component_model unit_root_vars var_estimation
        var_expectation_model var_model var_remove varexobs varobs write_latex_dynamic_model
        write_latex_original_model write_latex_static_model write_latex_steady_state_model"""
    )
)

STATEMENTS = DECLARATIONS | BLOCKS | COMMANDS | {"verbatim"}

NEVER_DECLARED = DECLARATIONS | _words(
    "model initval endval histval steady_state_model shocks estimated_params varobs stoch_simul"
)
"""In a list of new names, these show that the list should have ended."""
