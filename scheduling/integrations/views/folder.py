"""The watched folder's page: where it is, and what became of each file."""

from pathlib import Path

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from scheduling.integrations.models import DroppedFile
from scheduling.integrations.selectors import default_folder, lacks_worker, watched_folder
from tablero.accounts.roles import ADMINISTER, PLAN, requires

FILES_PER_PAGE = 25


@requires(PLAN, ADMINISTER)
def folder(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        try:
            default_folder().mkdir(exist_ok=True)
        except OSError as error:
            messages.error(request, _("The folder cannot be used: %(error)s") % {"error": error})
        return redirect("folder")
    files = Paginator(DroppedFile.objects.all(), FILES_PER_PAGE)
    context = {
        "folder": watched_folder(),
        "page": files.get_page(request.GET.get("page")),
        "lacks_worker": lacks_worker(),
    }
    return render(request, "integrations/folder/folder.html", context)


@requires(PLAN)
def dropped_file(request: HttpRequest, pk: int) -> FileResponse:
    file, watched = get_object_or_404(DroppedFile, pk=pk), watched_folder()
    path = Path(watched or "", file.filed_as)
    if watched is None or path.is_symlink() or not path.is_file():
        raise Http404
    return FileResponse(path.open("rb"), as_attachment=True, filename=file.name)


@requires(PLAN)
@require_POST
def dismiss_refusal(request: HttpRequest, pk: int) -> HttpResponse:
    DroppedFile.objects.filter(pk=pk).update(dismissed=True)
    return redirect("folder")
