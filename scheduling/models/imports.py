"""What imports remember from one file to the next."""

from django.db import models

from scheduling.models.orders import Order


class FileLayout(models.Model):
    """How files with these headings are read. The fields are those of `plant.files.layouts`."""

    signature = models.CharField(max_length=64, unique=True)
    table = models.CharField(max_length=40)
    titles = models.JSONField()
    answers = models.JSONField()
    chosen_at = models.DateTimeField()

    class Meta:
        ordering = ("-chosen_at", "-id")

    def __str__(self) -> str:
        return ", ".join(self.titles)


class OrderBalance(models.Model):
    """What the last file said of an order. The fields are those of `plant.files.balances`."""

    order = models.OneToOneField(Order, models.CASCADE, primary_key=True, related_name="balance")
    status = models.CharField(max_length=10, blank=True)
    ordered = models.IntegerField(null=True)
    open = models.IntegerField(null=True)
    most = models.IntegerField(null=True)

    def __str__(self) -> str:
        return f"{self.order}: {self.open}"
