def test_published_pillows_then_a_users_own_and_a_survey(visit, fresh_server):
    visitor = visit(fresh_server, "?page=snow&tab=pillows")
    visitor.page.get_by_role("cell", name="Portillo").first.click()
    visitor.see("La nieve de Portillo explica el 89")
    visitor.unfold("Colchones frente a la nieve reconstruida")
    visitor.field("station").select_option("Quebrada Larga")
    visitor.see("Quebrada Larga no tiene volúmenes")
    visitor.see("Cada estación frente a su entorno")
    visitor.unfold("Sus colchones o su campaña de terreno")

    def upload(text):
        file = {"name": "terreno.csv", "mimeType": "text/csv", "buffer": text.encode()}
        visitor.page.locator("input[type=file]").set_input_files(file)

    upload("sitio;profundidad_cm;ean_estacion_mm\nA;100;\nA;60;420")
    visitor.see("Ahora agregue las calicatas")
    upload("calicata;espesor_cm;densidad_kg_m3\nuna;100;350")
    visitor.page.get_by_role("cell", name="280", exact=True).wait_for()
    upload("estacion;temporada;observado_mm;cuenca\nMía;2001;100;maipo\nMía;2002;300;\nMía;2003;50;")
    visitor.page.get_by_role("cell", name="Maipo en El Manzano").wait_for()
    visitor.press("Volver a los colchones publicados")
    visitor.see("publicados por la DGA (2014)")
