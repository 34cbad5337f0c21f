"""Who may use each route, by its name. A new route must be entered here, on purpose."""

ADMINISTRATORS = {"administrator"}
PLANNERS = ADMINISTRATORS | {"planner"}
MAINTENANCE = PLANNERS | {"maintenance"}
STAFF = MAINTENANCE | {"manager"}
ANYONE = STAFF | {"anonymous", "display"}

# Who may read, who may send anything else, and the routes.
_RULES = [
    (
        ANYONE,
        ANYONE,
        """
        login logout first-start set_language javascript-catalog plotly-bundle healthz
        display-link station station-file api-schema api-no-such-route
        """,
    ),
    (
        STAFF,
        STAFF,
        """
        package-rules subscription
        status account tokens token-revoke api-docs
        master-data machines processes boards tv-models shifts changes
        overtime-calendar crews stock crews-data shortages dispatch-picks
        run floor data-check export export-plan export-file maintenance maintenance-calendar
        questions question question-plan question-again ask-why pins
        api-questions/why-list api-questions/why-detail
        plan-status display schedule schedule-data orders order order-data
        reports report-workbook
        overview wip wip-data machine-plan machine-plan-data dispatch machine-tags order-tags
        """,
    ),
    (
        STAFF,
        MAINTENANCE,
        """
        maintenance-machine downtime
        api-machines-down api-machines-up api-downtime-list api-downtime-detail api-downtime-end
        api-questions/service-list api-questions/service-detail api-questions/service-apply
        api-questions/reliability-list api-questions/reliability-detail
        """,
    ),
    (
        MAINTENANCE,
        MAINTENANCE,
        """
        undo maintenance-up downtime-add downtime-extend downtime-end downtime-cancel
        ask-service ask-reliability question-apply question-discard
        """,
    ),
    (
        STAFF,
        PLANNERS,
        """
        machine process cycle-override setup-override board tv-model tv-family shift holiday
        package-rule variability floor-events api-variability-list api-variability-detail
        api-orders-adopt api-events-list api-events-accept api-events-withdraw
        plant-settings runs floor-order
        overtime crew stock-entry api-overtime-list api-overtime-detail
        api-feeders-list api-feeders-detail api-shortages-list
        api-crews-list api-crews-detail api-stock-list api-stock-detail
        learned-times
        api-performance
        api-root api-kpis api-settings api-components-list api-changes-list
        api-processes-list api-processes-detail api-machines-list api-machines-detail
        api-boards-list api-boards-detail api-tv-families-list api-tv-families-detail
        api-tv-models-list api-tv-models-detail api-shifts-list api-shifts-detail
        api-cycle-overrides-list api-cycle-overrides-detail
        api-setup-overrides-list api-setup-overrides-detail api-holidays-list api-holidays-detail
        api-orders-list api-orders-detail api-orders-bulk api-orders-progress
        api-orders-cancel api-orders-close api-orders-hold api-orders-resume api-reports-list
        api-runs-list api-runs-detail api-runs-cancel
        api-plans-list api-plans-detail api-plans-current api-operations-list api-wip-list
        api-imports-list api-exports-detail api-pins-list api-pins-detail api-pins-lift
        api-questions/promise-list api-questions/promise-detail api-questions/promise-apply
        api-questions/what-if-list api-questions/what-if-detail api-questions/what-if-apply
        api-questions/move-list api-questions/move-detail api-questions/move-apply
        api-questions/remedies-list api-questions/remedies-detail api-questions/remedies-apply
        api-questions/constraints-list api-questions/constraints-detail
        """,
    ),
    (
        PLANNERS,
        PLANNERS,
        """
        bom package-rule-add package-rule-delete variability-add variability-delete
        dropped-file dropped-file-dismiss floor-order-update floor-delay
        machine-grid process-grid board-grid shift-grid
        machine-add machine-edit machine-delete process-add process-delete
        cycle-override-add cycle-override-delete setup-override-add setup-override-delete
        board-add board-edit board-delete tv-model-add tv-model-edit tv-model-delete
        tv-family-add tv-family-delete shift-add shift-delete holiday-add holiday-delete
        overtime-add overtime-delete crew-add crew-delete stock-entry-add stock-entry-delete
        feeder-slots
        order-add order-quick order-edit orders-change run-cancel floor-order-close floor-feeder
        import import-template start load-demo clear-demo methods method
        ask-remedies ask-promise ask-constraints ask-what-if ask-move pins-seen pin-lift
        """,
    ),
    (
        ADMINISTRATORS,
        ADMINISTRATORS,
        """
        users user-add user-edit user-password display-links display-link-revoke
        station-links station-link-revoke
        """,
    ),
    (PLANNERS, ADMINISTRATORS, "folder"),
    (
        ADMINISTRATORS,
        ADMINISTRATORS,
        "webhooks webhook-add webhook webhook-test webhook-delete delivery-again",
    ),
]
RULES = {name: (read, write) for read, write, names in _RULES for name in names.split()}
