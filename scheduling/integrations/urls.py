from django.urls import path

from scheduling.integrations.views import folder, subscription, webhooks

urlpatterns = [
    path("folder/", folder.folder, name="folder"),
    path("folder/<int:pk>/", folder.dropped_file, name="dropped-file"),
    path("folder/<int:pk>/dismiss/", folder.dismiss_refusal, name="dropped-file-dismiss"),
    path("subscription/", subscription.subscription, name="subscription"),
    path("webhooks/", webhooks.webhooks, name="webhooks"),
    path("webhooks/add/", webhooks.edit_webhook, name="webhook-add"),
    path("webhooks/<int:pk>/", webhooks.edit_webhook, name="webhook"),
    path("webhooks/<int:pk>/test/", webhooks.test_webhook, name="webhook-test"),
    path("webhooks/<int:pk>/delete/", webhooks.delete_webhook, name="webhook-delete"),
    path("webhooks/deliveries/<int:pk>/again/", webhooks.send_again, name="delivery-again"),
]
